<Grid Name="step 0" GridType="Collection" CollectionType="Spatial">
<Time Value="0.0"/>
<Grid Name="home of g_00 on rank 0" GridType="Uniform">
<Topology TopologyType="3DCoRectMesh" Dimensions="3 4 6"/>
<Geometry GeometryType="ORIGIN_DXDYDZ"><DataItem Dimensions="3" NumberType="Float" Precision="8" Format="XML">0.0 0.0 0.0</DataItem><DataItem Dimensions="3" NumberType="Float" Precision="8" Format="XML">0.3333333333333333 0.25 0.16666666666666666</DataItem></Geometry>
<Attribute Name="g_00" AttributeType="Scalar" Center="Node"><DataItem Dimensions="3 4 6" NumberType="Float" Precision="8" Format="HDF">fields/data_000000000.h5:/data/0/meshes/g_00</DataItem></Attribute>
<Attribute Name="g_11" AttributeType="Scalar" Center="Node"><DataItem Dimensions="3 4 6" NumberType="Float" Precision="8" Format="HDF">fields/data_000000000.h5:/data/0/meshes/g_11</DataItem></Attribute>
<Attribute Name="g_22" AttributeType="Scalar" Center="Node"><DataItem Dimensions="3 4 6" NumberType="Float" Precision="8" Format="HDF">fields/data_000000000.h5:/data/0/meshes/g_22</DataItem></Attribute>
<Attribute Name="g_33" AttributeType="Scalar" Center="Node"><DataItem Dimensions="3 4 6" NumberType="Float" Precision="8" Format="HDF">fields/data_000000000.h5:/data/0/meshes/g_33</DataItem></Attribute>
</Grid>
<Grid Name="home of g_12 on rank 0" GridType="Uniform">
<Topology TopologyType="3DCoRectMesh" Dimensions="3 4 6"/>
<Geometry GeometryType="ORIGIN_DXDYDZ"><DataItem Dimensions="3" NumberType="Float" Precision="8" Format="XML">0.0 0.125 0.08333333333333333</DataItem><DataItem Dimensions="3" NumberType="Float" Precision="8" Format="XML">0.3333333333333333 0.25 0.16666666666666666</DataItem></Geometry>
<Attribute Name="g_12" AttributeType="Scalar" Center="Node"><DataItem Dimensions="3 4 6" NumberType="Float" Precision="8" Format="HDF">fields/data_000000000.h5:/data/0/meshes/g_12</DataItem></Attribute>
</Grid>
<Grid Name="home of g_13 on rank 0" GridType="Uniform">
<Topology TopologyType="3DCoRectMesh" Dimensions="3 4 6"/>
<Geometry GeometryType="ORIGIN_DXDYDZ"><DataItem Dimensions="3" NumberType="Float" Precision="8" Format="XML">0.16666666666666666 0.0 0.08333333333333333</DataItem><DataItem Dimensions="3" NumberType="Float" Precision="8" Format="XML">0.3333333333333333 0.25 0.16666666666666666</DataItem></Geometry>
<Attribute Name="g_13" AttributeType="Scalar" Center="Node"><DataItem Dimensions="3 4 6" NumberType="Float" Precision="8" Format="HDF">fields/data_000000000.h5:/data/0/meshes/g_13</DataItem></Attribute>
</Grid>
<Grid Name="home of g_23 on rank 0" GridType="Uniform">
<Topology TopologyType="3DCoRectMesh" Dimensions="3 4 6"/>
<Geometry GeometryType="ORIGIN_DXDYDZ"><DataItem Dimensions="3" NumberType="Float" Precision="8" Format="XML">0.16666666666666666 0.125 0.0</DataItem><DataItem Dimensions="3" NumberType="Float" Precision="8" Format="XML">0.3333333333333333 0.25 0.16666666666666666</DataItem></Geometry>
<Attribute Name="g_23" AttributeType="Scalar" Center="Node"><DataItem Dimensions="3 4 6" NumberType="Float" Precision="8" Format="HDF">fields/data_000000000.h5:/data/0/meshes/g_23</DataItem></Attribute>
</Grid>
</Grid>
